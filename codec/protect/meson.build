codec_sources += files(
    'gather.c',
    'ladder.c',
    'odds.c',
    'order.c',
    'plan.c',
    'plan_equal.c',
    'plan_feedback.c',
    'scatter.c',
    'shape.c',
    'tiers.c',
)
