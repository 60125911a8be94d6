"""The study of learners from other libraries."""

import pytest

from unop.config import studies
from unop.config.plan import JobPlanner


def test_the_study_of_real_learners_can_be_planned():
    pytest.importorskip("river"), pytest.importorskip("vowpalwabbit")
    jobs, _ = studies.plan(studies.gather(["learners"]), JobPlanner([]), quick=True)
    assert {job.params["optimizer"] for job in jobs} == {"river", "vowpal_wabbit", "q_learning"}
