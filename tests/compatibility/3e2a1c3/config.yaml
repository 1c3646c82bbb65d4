format_version: 1
device: cabin 2
source: usb:1
camera:
  width_px: 641
  height_px: 481
  fps: 31.0
  rotate_deg: 270
  mirror: true
  monochrome: true
  lock_exposure: false
  mains_hz: 0
  tuning_file: imx708_noir.json
  usb_format: auto
  sensor_mode: 0
  focus_m: 1.0
  find_rotation: false
  pixel_aspect: 2.0
  video_track: 1
  username: username
  password_file: password_file
  ca_file: ca_file
  verify_tls: false
  rtsp_transport: tcp
  delay_ms: 1.0
face:
  min_confidence: 0.5
  min_width_px: 49
pulse:
  method: green
  min_quality: 0.9
  min_skin_level: 13.0
  max_skin_level: 249.0
  min_fps: 9.0
  max_beat_noise_ms: 19.0
  max_hrv_error_ms: 16.0
  paired_hrv: true
  publish_wave: true
  calibration_file: calibration_file
fatigue:
  microsleep_s: 2.0
  sleep_s: 4.0
  unresponsive_s: 7.0
  perclos_high_percent: 11.0
  slow_blink_ms: 401.0
  looking_away_s: 4.0
  looking_away_deg: 26.0
  head_drop_deg: 19.0
mqtt:
  broker: mqtts://localhost:8883
  keepalive_s: 11
  max_queued_events: 201
  username: username
  password_file: password_file
  ca_file: ca_file
  cert_file: cert_file
  key_file: key_file
  home_assistant: true
  home_assistant_prefix: home_assistant_prefix
  client_id: client_id
vehicle:
  speed_topic: vehicle/speed
  speed_unit: mph
  min_speed_kmh: 11.0
  speed_max_age_s: 6.0
  vss: true
seat:
  left_percent: 1.0
  right_percent: 99.0
  top_percent: 1.0
  bottom_percent: 99.0
load:
  shed: false
  max_temperature_c: 81.0
