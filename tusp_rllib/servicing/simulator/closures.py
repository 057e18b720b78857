"""When links and tracks cannot be used: while they are closed, or a move holds them."""

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.yard.layout import YardArrays


@part
def hold_link(yard: YardArrays, state: State, link: int, until: int) -> None:
    """Keep other moves off every link that shares a part with this one."""
    for other in range(len(state.links)):
        for word in range(yard.passes.shape[1]):
            if yard.passes[link, word] & yard.passes[other, word]:
                state.links[other].held_until = max(state.links[other].held_until, until)


@part
def hold_track(yard: YardArrays, state: State, track: int, until: int) -> None:
    """Keep other moves from entering a track."""
    for link in range(len(state.links)):
        if yard.links[link].node // 2 == track:
            state.links[link].held_until = max(state.links[link].held_until, until)


@part
def expect_closures(state: State) -> None:
    """Tell each link and track of its present closure and its next."""
    now = state.night.now
    for closure in state.closures:
        if closure.start == closure.end:  # It only pads the batch.
            continue
        if closure.link != NONE:
            state.links[closure.link].closes_at = NEVER
        else:
            state.tracks[closure.track].cleared_at = NEVER
    for closure in state.closures:
        if closure.end <= max(now, closure.start):
            continue
        if closure.link != NONE:
            link = state.links[closure.link]
            if closure.start <= now:
                link.opens_at = max(link.opens_at, closure.end)
            else:
                link.closes_at = min(link.closes_at, closure.start)
        elif closure.cleared:
            track = state.tracks[closure.track]
            track.cleared_at = min(track.cleared_at, closure.start)


@part
def is_closed(state: State, track: int, second: int) -> bool:
    """Whether no train may arrive on a track then."""
    for closure in state.closures:
        is_its_own = closure.link == NONE and closure.track == track
        if is_its_own and closure.start <= second < closure.end:
            return True
    return False


@part
def overstayed(state: State) -> bool:
    """Whether a train has stood on a track that had to be cleared. Ask before `expect_closures`."""
    found = False
    for track in state.tracks:
        found |= track.trains > 0 and track.cleared_at < state.night.now
    return found
