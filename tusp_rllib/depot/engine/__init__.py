"""The depot engine: it turns wishes into timed, routed and staffed actions.

Its face, for the search, the env and replanning alike:

    packed = PackedNight(night)             packing   the night as arrays: `packed.scene`
    state = packed.first_state()            state     the yard, which is all that changes
    play(scene, matching, state, step)      wishes    carry one out; the step says what came of it
    copy_words(state.words, kept)           state     copy, and the other way round restore
    actions_of(packed, state)               journal   what was done, for the checker

`steps` says what a wish is. The other files are the parts of `play`. `depot.deciding.offers` lists
the wishes on offer in a state.
"""
