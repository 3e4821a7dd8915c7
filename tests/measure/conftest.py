import numpy as np
import pytest
from matplotlib.cbook import get_sample_data
from PIL import Image


@pytest.fixture(scope="session")
def colour():
    with Image.open(get_sample_data("grace_hopper.jpg", asfileobj=False)) as image:
        return np.array(image.crop((160, 120, 352, 312)).reduce(3))


@pytest.fixture(scope="session")
def grey(colour):
    return np.array(Image.fromarray(colour).convert("L"))


@pytest.fixture
def saved(tmp_path):
    def save(pixels, name="picture.png"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        Image.fromarray(pixels).save(path)
        return path

    return save
