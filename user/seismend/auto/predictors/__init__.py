"""The methods that the engine blends. The policy says when some of them are left out."""

# On a grid, the first that suits is always kept, and the others must add to it; the last is dropped
# first. So the quick and reliable ones come first, and a new one goes at the end.
# Each is imported when it is needed, since `method=` lists them at start-up.
PREDICTORS = {
    "waves": "seismend.auto.predictors.waves:Waves",
    "short-waves": "seismend.auto.predictors.waves:ShortWaves",
    "kriging": "seismend.auto.predictors.slopes:AlongSlopes",
    "level": "seismend.auto.predictors.slopes:Level",
    "flattened": "seismend.auto.predictors.slopes:Flattened",
    "mwni": "seismend.auto.predictors.mwni:Mwni",
    "dreamlet": "seismend.auto.predictors.dreamlet_pocs:DreamletPocs",
    "radon": "seismend.auto.predictors.radon:Radon",
    "scattered": "seismend.auto.predictors.scattered:Scattered",
    "dips": "seismend.auto.predictors.dips:Dips",
    "events": "seismend.auto.predictors.spanning_events:SpanningEvents",
    "like offsets": "seismend.auto.predictors.like_offsets:LikeOffsets",
}
# Those that work on their own, on a grid.
FORCIBLE = "kriging", "flattened", "mwni", "dreamlet", "radon", "scattered"
