-- SPDX-License-Identifier: Apache-2.0
-- For mpv: saves the window for each file of the playlist, then quits.
mp.register_event("playback-restart", function()
    mp.commandv("screenshot-to-file", "shown-" .. mp.get_property("filename/no-ext") .. ".png", "window")
    mp.commandv("playlist-next", "force")
end)
