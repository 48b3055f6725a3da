// Loaded into each process that the demo starts, so that none stays behind even if the demo is killed.
process.on('disconnect', () => process.exit(1));
process.channel?.unref();
if (!process.connected) process.exit(1);
