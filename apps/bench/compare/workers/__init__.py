"""Programs that time one library from the inside, so that its start-up and imports are left out.

Each is run as `WORKER MODEL VARIANT THREADS MEASURE=POINT,...`. It reads settings from its input, one a line, and
answers each with a line of JSON. The clock runs from reading the model to the last answer.
"""
