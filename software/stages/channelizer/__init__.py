"""The channelizer: a polyphase filter bank and a streaming FFT."""
