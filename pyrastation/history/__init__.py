"""The stored history as rows, files and arrays. Internal, but for what `pyrastation` exports."""
