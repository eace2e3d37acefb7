// SPDX-License-Identifier: Apache-2.0
// Paints the picture that scripts/demo compresses when it is given none: a bridge at dusk.
// The scene runs from -1 to 1 across, and y is the height above the water.
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include <png.h>

enum {
    WIDTH = 720,
    HEIGHT = 300,
    HORIZON_ROW = 204,
    SAMPLES_ACROSS = 3,
};

static const float deck_y = 0.09F, tower_x = 0.5F, tower_top_y = 0.42F;

struct colour {
    float red, green, blue;
};

static struct colour mix(struct colour from, struct colour to, float amount)
{
    amount = fminf(fmaxf(amount, 0), 1);
    return (struct colour){from.red + (to.red - from.red) * amount, from.green + (to.green - from.green) * amount,
                           from.blue + (to.blue - from.blue) * amount};
}

// Roughly from -1 to 1, and smooth.
static float waves(float x)
{
    return 0.55F * sinf(x) + 0.28F * sinf(2.3F * x + 1) + 0.12F * sinf(5.9F * x + 2) + 0.05F * sinf(13.1F * x);
}

static struct colour sky(float x, float y)
{
    struct colour colour = mix((struct colour){1, 0.72F, 0.36F}, (struct colour){0.88F, 0.36F, 0.42F}, y / 0.24F);
    colour = mix(colour, (struct colour){0.16F, 0.15F, 0.42F}, (y - 0.17F) / 0.42F);
    const float cloud = waves(y * 42 + waves(x * 2.2F) * 1.3F) * waves(x * 1.7F + y * 9 + 1);
    colour = mix(colour, (struct colour){1, 0.62F, 0.5F}, fminf(cloud * 1.3F - 0.1F, 0.45F) * fminf(y * 4, 1));

    const float from_sun = hypotf(x - 0.2F, y - 0.2F);
    colour = mix(colour, (struct colour){1, 0.86F, 0.55F}, expf(-from_sun * 7) * 1.2F);
    return from_sun < 0.07F ? (struct colour){1, 0.97F, 0.84F} : colour;
}

static bool is_bridge(float x, float y)
{
    const float from_middle = fabsf(x), from_tower = fabsf(from_middle - tower_x);
    const float rise = 1 - from_tower / (from_middle < tower_x ? tower_x : 0.62F);
    const float cable_y = deck_y + 0.02F + (tower_top_y - deck_y - 0.03F) * rise * rise;

    const bool is_crossbeam = y > deck_y && fmodf(y - deck_y, 0.078F) > 0.063F;
    const bool is_tower = y < tower_top_y && from_tower < 0.024F - y * 0.015F && (from_tower > 0.009F || is_crossbeam);
    const bool is_pier = y < 0.025F && from_tower < 0.036F;
    const bool is_deck = fabsf(y - deck_y) < 0.008F;
    const bool is_cable = fabsf(y - cable_y) < 0.002F + 0.002F * rise;
    const bool is_hanger = y > deck_y && y < cable_y && fmodf(from_middle + 0.001F, 1 / 30.F) < 0.002F;
    return is_tower || is_pier || is_deck || is_cable || is_hanger;
}

static struct colour above_water(float x, float y)
{
    if (is_bridge(x, y))
        return (struct colour){0.14F, 0.07F, 0.2F};
    if (y < 0.15F * x * x - 0.03F + 0.025F * waves(x * 9 + 4))
        return (struct colour){0.3F, 0.14F, 0.32F};
    if (y < 0.04F + 0.1F * x * x + 0.035F * waves(x * 6))
        return mix((struct colour){0.85F, 0.45F, 0.42F}, (struct colour){0.56F, 0.27F, 0.44F}, fabsf(x - 0.2F) + y * 3);
    return sky(x, y);
}

static struct colour scene(float x, float y)
{
    if (y >= 0)
        return above_water(x, y);
    const float ripple = waves(9 / (0.16F - y) * 2.5F + waves(x * 11) * 0.9F);
    const struct colour mirrored = above_water(x - ripple * y * 0.16F, -y * (1.25F + ripple * 0.3F));
    return mix(mirrored, (struct colour){0.08F, 0.1F, 0.3F}, 0.2F - y * 1.7F);
}

static void paint_pixel(int column, int row, uint8_t *pixel)
{
    struct colour mean = {0};
    for (int i = 0; i < SAMPLES_ACROSS * SAMPLES_ACROSS; i++) {
        const int right = column * SAMPLES_ACROSS + i % SAMPLES_ACROSS;
        const int up = (HORIZON_ROW - row) * SAMPLES_ACROSS - i / SAMPLES_ACROSS;
        const float step = 2.F / (WIDTH * SAMPLES_ACROSS);
        mean = mix(mean, scene(right * step - 1, up * step), 1.F / (i + 1));
    }
    pixel[0] = (uint8_t)lroundf(mean.red * 255);
    pixel[1] = (uint8_t)lroundf(mean.green * 255);
    pixel[2] = (uint8_t)lroundf(mean.blue * 255);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: paint_bridge PICTURE.png\n");
        return 2;
    }
    static uint8_t pixels[HEIGHT][WIDTH][3];
    for (int row = 0; row < HEIGHT; row++) {
        for (int column = 0; column < WIDTH; column++)
            paint_pixel(column, row, pixels[row][column]);
    }
    png_image png = {.version = PNG_IMAGE_VERSION, .width = WIDTH, .height = HEIGHT, .format = PNG_FORMAT_RGB};
    if (!png_image_write_to_file(&png, argv[1], 0, pixels, 0, NULL)) {
        fprintf(stderr, "paint_bridge: cannot write %s: %s\n", argv[1], png.message);
        return 1;
    }
    return 0;
}
