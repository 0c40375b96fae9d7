"""What every kind of file shares: reading text and TOML, and writing whole or not at all."""
