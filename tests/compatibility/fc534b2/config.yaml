format_version: 1
device: cabin 2
source: usb:1
camera:
  width_px: 4096
  height_px: 4096
  fps: 120
  rotate_deg: 270
  mirror: true
  monochrome: true
  lock_exposure: false
  mains_hz: 60
  tuning_file: imx708_noir.json
face:
  min_confidence: 0.95
  min_width_px: 1000
pulse:
  method: green
  min_quality: 0.99
  min_skin_level: 100
  max_skin_level: 255
  min_fps: 30
  max_beat_noise_ms: 50
fatigue:
  microsleep_s: 2
  sleep_s: 5
  unresponsive_s: 30
  perclos_high_percent: 50
  slow_blink_ms: 900
  looking_away_s: 10
  looking_away_deg: 60
  head_drop_deg: 45
mqtt:
  broker: mqtts://localhost:8883
  keepalive_s: 600
  max_queued_events: 10000
  username: username
  password_file: password_file
  ca_file: ca_file
  cert_file: cert_file
  key_file: key_file
  home_assistant: true
  home_assistant_prefix: home_assistant_prefix
vehicle:
  speed_topic: vehicle/speed
  speed_unit: mph
  min_speed_kmh: 130
  speed_max_age_s: 600
  vss: true
seat:
  left_percent: 0
  right_percent: 100
  top_percent: 0
  bottom_percent: 100
