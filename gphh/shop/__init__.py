"""Jobs, shops and schedules as plain data."""
