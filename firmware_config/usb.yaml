# A USB camera, publishing to a broker on the same machine:
#   cabinpulse run --config firmware_config/usb.yaml
format_version: 1
device: driver # topics are cabinpulse/driver/...
source: usb:0 # a path under /dev/v4l/ stays the same after replugging

camera:
  width_px: 640 # small enough to cross USB 2 uncompressed; compression harms the pulse
  height_px: 480
  fps: 30
  usb_format: auto # MJPEG only if nothing uncompressed reaches that rate at that size
  rotate_deg: 0 # clockwise; 180 for a camera that hangs upside down
  mains_hz: 0 # 50 or 60 under mains lamps, as in a simulator

seat: # where the middle of the face can be; `cabinpulse doctor --aim --save` sets it
  left_percent: 0
  right_percent: 100

warning:
  sound: true # `cabinpulse doctor --sound` tries the speaker

gpio: # on a Raspberry Pi, by Broadcom's numbers; 0 is none
  buzzer_pin: 0
  lamp_pin: 0
  button_pin: 0

mqtt:
  broker: mqtt://127.0.0.1:1883
  # username: cabinpulse
  # password_file: /etc/cabinpulse/passwords/cabinpulse
