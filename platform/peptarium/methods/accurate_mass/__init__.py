"""APMF and PMTF: top hits filtered by accurate mass and by elution time (Tolmachev 2008)."""
