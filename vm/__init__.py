"""Tests of the station on emulated ARM machines. `make vm-test` runs them."""
