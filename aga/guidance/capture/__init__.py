"""Laws for aerocapture. Each module has a `command`, and a `fly` that puts it in the simulator."""
