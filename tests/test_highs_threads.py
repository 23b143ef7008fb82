"""HiGHS keeps one pool for each calling thread, which another user of it may have made."""

from concurrent.futures import ThreadPoolExecutor

import highspy

from csched.runtime.highs import Program


def after_another_user():
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    other.addCol(1, 0, 1, 0, [], [])
    assert other.run() == highspy.HighsStatus.kOk
    program = Program()
    objective = [(program.column(3, 9), 2)]
    return program.minimise(objective, 60).bound, program.loaded(objective).optimum()


def test_programs_are_solved_after_a_run_with_more_threads():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(after_another_user).result() == (6, [1, 3])
