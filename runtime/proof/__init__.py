"""Statements about a whole domain, established box by box with outward rounding."""
