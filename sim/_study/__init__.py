"""Batch studies: scenarios × swept settings × seeds."""
