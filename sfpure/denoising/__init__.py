"""Denoising by the mean of the estimates in all bases of a library (specs/denoising.md).

Read `definition` first. `layers` is its fast form, and `leaves` holds what a leaf costs and keeps.
`passes` denoises one channel, `noise` measures the noise, and `api` is the public call.
"""
