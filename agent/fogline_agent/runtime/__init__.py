"""The gateway's loop, and the ports through which services reach it."""
