"""GStreamer's RTSP server on loopback, playing an H.264 clip. It runs in the system's Python."""

import json
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import Gio, GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

_ELEMENTS = "matroskademux", "rtph264pay", "audiotestsrc", "rtppcmapay"


def serve(port, clip, login=None, digest=False, certificate=None, sound=False, rtp_start=-1):
    launch = (
        f'filesrc location="{clip}" ! matroskademux ! '
        f"rtph264pay name=pay0 pt=96 config-interval=-1 timestamp-offset={rtp_start % 2**32}"
    )
    if sound:
        launch += " audiotestsrc is-live=true ! alawenc ! rtppcmapay name=pay1"
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=str(port))
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f"( {launch} )")
    server.get_mount_points().add_factory("/cabin", factory)
    if login or certificate:
        server.set_auth(_guard(factory, login, digest, certificate))
    assert server.attach(None)
    print("ready", flush=True)
    GLib.MainLoop().run()


def _guard(factory, login, digest, certificate):
    auth, token = GstRtspServer.RTSPAuth(), GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    rights = "viewer, media.factory.access=(boolean)true, media.factory.construct=(boolean)true"
    factory.add_role_from_structure(Gst.Structure.new_from_string(rights))
    if certificate:
        auth.set_tls_certificate(Gio.TlsCertificate.new_from_file(certificate))
    if not login:
        auth.set_default_token(token)
    elif digest:
        auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
        auth.add_digest(*login, token)
    else:
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(*login), token)
    return auth


Gst.init([])
assert all(map(Gst.ElementFactory.find, _ELEMENTS))
if len(sys.argv) > 1:
    serve(**json.loads(sys.argv[1]))
