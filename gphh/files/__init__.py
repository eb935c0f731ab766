"""Reading orders and writing schedules."""
