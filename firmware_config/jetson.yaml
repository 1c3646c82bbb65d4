# A Jetson with JetPack 6 and a CSI camera. Choose the sensor with /opt/nvidia/jetson-io first.
format_version: 1
device: driver # topics are cabinpulse/driver/...
source: csi:0 # the sensor-id

camera:
  width_px: 960 # 16:9 like the sensors' video modes; another shape would stretch the face
  height_px: 540
  fps: 30
  sensor_mode: -1 # the smallest that fits, which may crop the view; or a mode's number
  rotate_deg: 0 # clockwise; 180 for a camera that hangs upside down
  mains_hz: 0 # 50 or 60 under mains lamps, as in a simulator

seat: # where the middle of the face can be; `cabinpulse doctor --aim --save` sets it
  left_percent: 0
  right_percent: 100

warning:
  sound: true # `cabinpulse doctor --sound` tries the speaker

mqtt:
  broker: mqtt://127.0.0.1:1883
  # username: cabinpulse
  # password_file: /etc/cabinpulse/passwords/cabinpulse
