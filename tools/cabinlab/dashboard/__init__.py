"""A page that shows what a subscriber gets, with the camera and the simulator if they are local."""
