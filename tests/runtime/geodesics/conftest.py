import pytest

import codegen


@pytest.fixture(scope="session")
def landmarks():
    return codegen.load("landmarks")


@pytest.fixture(scope="session")
def matched(landmarks):
    return landmarks.solve()
