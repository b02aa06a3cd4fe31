"""LC-MS features: isotope envelopes in MS1 scans, traced over time and merged over charges."""
