"""The formula language and the library of rules."""
