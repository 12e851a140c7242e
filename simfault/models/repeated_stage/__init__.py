"""NASA Langley's repeated-stage experiment (Nagel and Skrivan)."""
