"""Answers beyond the averages: regime, period, partition, and the paper's claims."""
