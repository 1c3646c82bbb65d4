#!/bin/sh
export CABINPULSE_MODELS="${CABINPULSE_MODELS:-/opt/cabinpulse/models}"
exec /opt/cabinpulse/venv/bin/python -I -m cabinpulse "$@"
