"""Tests of whether a sampler is fair."""
