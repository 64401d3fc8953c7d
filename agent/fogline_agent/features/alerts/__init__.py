"""What people do with alerts: feedback, snooze and maintenance."""
