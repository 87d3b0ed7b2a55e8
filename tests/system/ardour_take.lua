-- For ardour7-lua: records a bar of noise into the looper, takes the noise away, and saves.
create_session(arg[1], "song", 48000)
local track = Session:new_audio_track(2, 2, nil, 1, "guitar", ARDOUR.PresentationInfo.max_order,
  ARDOUR.TrackMode.Normal, true):front()
track:set_strict_io(true) -- As in the window, so that the track stays stereo.
local noise = ARDOUR.LuaAPI.new_luaproc(Session, "ACE Noise")
local looper = ARDOUR.LuaAPI.new_plugin(Session, "urn:livingloop:looper", ARDOUR.PluginType.LV2, "")
assert(track:add_processor_by_index(noise, 0, nil, true) == 0)
assert(track:add_processor_by_index(looper, 1, nil, true) == 0)

local plugin = looper:to_insert():plugin(0)
local controls = {}
for n = 0, plugin:parameter_count() - 1 do
  local port, found = plugin:nth_parameter(n, false)
  if found[2] then
    controls[plugin:parameter_label(port)] = n
  end
end

local function set(name, value)
  assert(ARDOUR.LuaAPI.set_processor_param(looper, controls[name], value))
end

local function await(name, holds)
  while not holds(ARDOUR.LuaAPI.get_processor_param(looper, controls[name], false)) do
    ARDOUR.LuaAPI.usleep(10000)
  end
end

-- The take is one bar at Ardour's 120 bpm, however slowly this script runs.
Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
await("Tempo beat", function(beat) return beat > 2 end)
set("Loop 1 life", 0)
set("Tempo quantise", 2)
set("Loop 1 bars", 1)
set("Loop 1 record", 1)
await("Loop 1 state", function(state) return state == 2 end)
-- A loop runs ahead, so it plays before the last of its take has come in.
await("Loop 1 position", function(position) return position > 0.2 and position < 0.9 end)
set("Loop 1 record", 0)
track:remove_processor(noise, nil, true)
Session:save_state("", false, false, false, false, false)
plugin, looper, noise, track = nil, nil, nil, nil
collectgarbage()
close_session()
