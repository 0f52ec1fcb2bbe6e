codec_sources += files('checked.c', 'combining.c', 'pruning.c', 'slicer.c', 'splits.c')
