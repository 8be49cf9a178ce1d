"""What the keys of a job are declared with: sections, types of value, and faults."""
