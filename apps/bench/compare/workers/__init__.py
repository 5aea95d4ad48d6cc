"""Programs that time one library from the inside, so that its start-up and imports are left out.

Each is run as `WORKER MODEL VARIANT SETTING,... MEASURE=POINT,...`, and prints a line of JSON for each setting.
Settings go from cheap to dear, so that a worker that is stopped at its time limit has still said something.
"""
