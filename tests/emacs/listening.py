"""What the tests ask of the device."""


def wait_for_only(device, *keys):
    """Waits until the latest notes are these keys, all of them and no other."""
    device.clear()
    device.wait_for(lambda: len(device.notes) >= 7 and set(device.notes[-7:]) == set(keys))
