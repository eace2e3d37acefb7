// SPDX-License-Identifier: Apache-2.0
// Turns the layer on or off through the loader's variables, and leaves the user's other layers as they are.
#pragma once

// The copy of the layer that was installed or built with this command.
void enable_layer(void);

// Every copy.
void disable_layer(void);
