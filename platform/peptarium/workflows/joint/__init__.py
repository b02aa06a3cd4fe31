"""Comparing samples: any runs and analyses, under one protein grouping and one FDR."""
