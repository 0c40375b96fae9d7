"""The MIDI process. It outlives the audio process, so it can always end the notes it began."""
