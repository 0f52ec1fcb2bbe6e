codec_sources += files('choose.c', 'decode.c', 'encode.c', 'format.c', 'link.c', 'parcel.c', 'stages.c')
