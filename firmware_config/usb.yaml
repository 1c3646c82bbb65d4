# A USB camera, publishing to a broker on the same machine:
#   cabinpulse run --config firmware_config/usb.yaml
format_version: 1
device: driver # topics are cabinpulse/driver/...
source: usb:0 # or a /dev/v4l/by-id/ path, which stays the same after replugging

camera:
  width_px: 640 # small enough to cross USB 2 uncompressed; compression harms the pulse
  height_px: 480
  fps: 30

mqtt:
  broker: mqtt://127.0.0.1:1883
