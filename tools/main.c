// SPDX-License-Identifier: Apache-2.0
#include <string.h>

#include "command.h"
#include "options.h"
#include "os.h"

static const char help[] =
    "Usage: texelbridge run [OPTION...] [--] PROGRAM [ARGUMENT...]\n"
    "       texelbridge formats [OPTION...] [FILTER]\n"
    "\n"
    "Validates a Vulkan application's use of formats, and emulates those that the device lacks.\n"
    "\n"
    "  run        run a program with the layer, and sum up what was found and emulated\n"
    "  formats    show each format of a device as native, emulated or missing\n"
    "  --version  show the version\n"
    "\n"
    "Each command has its own --help.\n";

static int dispatch(char **arguments)
{
    const char *command = arguments[0];
    if (!command) {
        fputs(help, stderr);
        return STATUS_TROUBLE;
    }
    if (strcmp(command, "run") == 0)
        return run_main(arguments + 1);
    if (strcmp(command, "formats") == 0)
        return formats_main(arguments + 1);

    if (is_help_option(command) || strcmp(command, "help") == 0)
        fputs(help, stdout);
    else if (strcmp(command, "--version") == 0)
        puts("texelbridge " TB_VERSION);
    else
        die("there is no command \"%s\". The commands are run and formats: see texelbridge --help", command);
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    os_survive_size_limit();
    const int status = dispatch(argv + (argc > 0));
    close_output(stdout, "-");
    return status;
}
