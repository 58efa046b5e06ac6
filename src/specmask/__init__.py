"""Check a transmitter's out-of-band emissions against ITU-R SM.1541."""
