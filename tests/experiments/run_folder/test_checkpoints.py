import numpy as np

from experiments.run_folder import checkpoints
from experiments.run_folder.storage import Folder
from tusp_rllib.batch import random_stream
from tusp_rllib.parking.problem import Parking


def test_a_replay_buffer_is_stored_whole_in_a_tenth_of_its_size(tmp_path):
    batch = Parking().batch(2000, random_stream("train"))
    step = batch.reset()
    for _ in range(6):
        step = batch.step(step.observation["action_mask"].argmax(1))
    snapshot = step.observation | {"env_steps": np.array(5)}
    folder = Folder.at(str(tmp_path))
    checkpoints.save(folder, checkpoints.Checkpoint(snapshot, progress={}))
    [file] = tmp_path.iterdir()
    assert file.stat().st_size < sum(array.nbytes for array in snapshot.values()) / 10
    np.testing.assert_equal(checkpoints.latest(folder)[0].snapshot, snapshot)
