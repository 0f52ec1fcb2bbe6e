codec_sources += files(
    '../protect/graph_decode.c',
    '../protect/graph_eliminate.c',
    '../protect/graph_encode.c',
    '../protect/graph_forecast.c',
    '../protect/peeler.c',
    'estimate.c',
    'evolution.c',
    'fountain.c',
    'recipe.c',
    'sampler.c',
    'tune.c',
)
