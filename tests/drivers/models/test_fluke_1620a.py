import pytest

from benchmu_drivers import Frozen, OutOfStep, Status
from support.rig import channel, rigged

ROOM = [channel("temperature"), channel("humidity")]


@pytest.mark.parametrize("link", ["tcp", "serial-socket"])
@pytest.mark.parametrize("left", [[], ["fahrenheit", "line-feed", "echo"]])
def test_reads_the_room_whatever_the_last_user_left(link, left):
    with rigged("fluke-1620a", *ROOM, link=link, left=left) as dewk:
        for _ in range(2):
            for asked, reading in zip(ROOM, dewk.read(), strict=True):
                error = reading.value - dewk.bench.truth(asked.quantity)
                assert abs(error) <= dewk.limit(asked.quantity, reading)


def test_the_line_in_the_manual():
    with rigged("fluke-1620a", *ROOM) as dewk:
        dewk.rewrite("[ -~]+", "1,1,25.629,C,29.32,%,2003,9,16,11,2,38")
        assert [(r.value, r.resolution) for r in dewk.read()] == [(25.629, 0.001), (29.32, 0.01)]


@pytest.mark.parametrize("line", ["25.576,29.30", "1,2,25.629,C,29.32,%,2003,9,16,11,2,38"])
def test_the_short_form_and_the_other_sensor_are_refused(line):
    with rigged("fluke-1620a", *ROOM) as dewk:
        dewk.rewrite("[ -~]+", line)
        with pytest.raises(OutOfStep):
            dewk.read()


def test_each_measurement_is_read_once_until_it_freezes():
    with rigged("fluke-1620a", *ROOM) as dewk:
        replies = {dewk.driver.read(ROOM).raw for _ in range(10)}
        assert len(replies) == 10
        assert dewk.clock.now() == pytest.approx(20, abs=1)
        dewk.inject("frozen")
        with pytest.raises(Frozen):
            for _ in range(2):
                dewk.read()


def test_a_missing_sensor_spoils_only_itself():
    sensors = [channel("temperature", number, name=number) for number in "12"]
    with rigged("fluke-1620a", *sensors) as dewk:
        dewk.inject("open", input="2")
        assert [reading.status for reading in dewk.read()] == [Status.OK, Status.OPEN]


def test_a_measurement_from_before_connecting_is_not_new():
    with rigged("fluke-1620a", channel("temperature"), connect=False) as sensor:
        sensor.inject("frozen")
        sensor.clock.sleep(3600)
        sensor.driver.connect()
        with pytest.raises(Frozen):
            sensor.read()
