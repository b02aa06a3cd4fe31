"""Masses, modifications, peptidoforms, digestion and fragments."""
