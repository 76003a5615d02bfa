"""Methods that fill one gather. They know nothing of files, masks' forms or further axes."""
