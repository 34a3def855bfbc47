import os

import pytest

from sneo_data import CodeStream, InputError, open_recording
from sneo_data.tables import read_stimuli, read_truth
from support.recordings import noise


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        "time_s,channel\n0.5,3\n1234.25,0\n",
        "\ufeffChannel;Time (s);\r\n3;0,5;\r\n;;\r\n0;1.234,25;\r\n",
        "time_s\tchannel\r0.5\t3\r1234.25\t0".encode("utf-16"),
        "Zeit [µs];Ch\n500000;3\n1234250000;0\n".encode("cp1252"),
        'Rat 7, day 2\nTime of export: noon\n\n"time_ms","ch"\n"500","3"\n"1,234,250","0"\n',
        "sep=;\nspikeTime;channel\nms;\n500;3\n1234250;0\n",
        ",time_s,channel\n0,0.5,3.0\n1,1234.25,0.0\n",
        "# time_s channel\n5.0e-01 3.0e+00\n1.23425e+03 0.0e+00\n",
        "onset,channel\n500 ms,3\n# a pause\nonset,channel\n20:34.25,0\n",
        'time_s,channel,note\n0.5,3,"two\nlines"\n1234.25,0\n\nTotal,3\nChecked on Monday\n',
        "0.5,3\n1234.25,0\n",
        "sample,time_s,channel,channel_name,amplitude_uv\n1,0.5,3,D,-80\n2,1234.25,0,A,-70\n",
    ],
)
def test_truth_as_people_save_it(saved, content):
    table = read_truth(saved(content))
    assert table.time_s.tolist() == pytest.approx([0.5, 1234.25])
    assert table.channel.tolist() == [3, 0]


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n1.25\n",
        "0.5, 1.25",
        "time_s\n0,5\n1,25\n",
        "Stimuli\n0.5\n1.25",
        "t_ms\n500,\n1250,\n",
    ],
)
def test_one_list_of_times(saved, content):
    table = read_stimuli(saved(content))
    assert table.time_s.tolist() == [0.5, 1.25]
    assert table.unit_assumed == ("_" not in content) == bool(table.warnings)


@pytest.mark.parametrize(
    "content",
    ["onset_s,duration_ms\n1,2\n", "start_ms,end_ms\n1000,1002\n", "time;width\n1;0,002\n"],
)
def test_durations(saved, content):
    table = read_stimuli(saved(content))
    assert (table.time_s.item(), table.duration_s.item()) == pytest.approx((1, 0.002))


@pytest.mark.parametrize("number", ["1250000", '"1,250,000"', "1.250.000", "1 250 000", "1.25E+06"])
def test_samples_and_channel_names(saved, number):
    table = read_truth(saved(f"Sample Index,Channel\n{number},A-001\n"))
    assert (table.sample.tolist(), table.channel_name) == ([1_250_000], ("A-001",))
    assert table.time_s is None and table.channel is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("sample\n37.668\n", "line 2: sample '37.668' is not a whole number"),
        ("sample\n25.000\n", "could be thousands"),
        ("sample\n-3\n", "not a whole number from 0"),
        ("sample,channel\n100,\n200,\n", "line 2: channel '' is blank"),
        ("time_s\n1,234\n", "could have a decimal comma"),
        ("time_s,channel\n0,5,3\n", "line 2: 3 cells under 2 headings"),
        ("time_s\n0.5\nNaN\n", "line 3: time 'NaN' is not a number"),
        ("time_s\n0.5\nlost one\n1.5\n", "line 3: time 'lost one' is not a number"),
        ("time_s\n0.5\nabout 1.5\n", "line 3: time 'about 1.5' is not a number"),
        ("time_s\n#REF!\n1.5\n", "line 2"),
        ("time_s,channel\n,3\n1.5,2\n", "line 2: time '' is not a number"),
        ("time_s,onset_s\n1,2\n", "several time columns"),
        ("25000\n50000\n", "samples, milliseconds or seconds"),
        ("0,5\n1,25\n", "no header"),
        ("a,b\n0.5,2\n", "no header"),
        ("", "is empty"),
        ("pulse_ms\n2\n3\n", "no column of times"),
        ("duration_s\n0.2\n0.3\n", "no column of times"),
        ("when,rise_time_ms\n0.5,2\n1.5,3\n", "no header"),
        ("time_s\n1e300\n", "line 2: time '1e300' is not a number in range"),
        ('time_s,note\n0.1,a\n0.5,"left paw\n1.5,b\n', "line 3: a quote hides"),
        ('time_s,note\n0.5,"left paw\n1.5,"right paw\n2.5,c\n', "line 2: a quote hides"),
        ('time_s,note\n0.5,"left paw\n1.5,5"\n2.5,c\n', "line 2: a quote hides"),
        ('note,time_s\n"left paw,0.5\nright,1.5\n', "line 2: a quote hides"),
        ('side,time_s,note\nL,0.5,"paw\nR,1.5,5"\n', "line 2: a quote hides"),
        ('time_s,"note\n0.5,a\n', "line 1: a quote hides"),
        pytest.param('time_s,n\n0.5,"a\n' + "1.5,b\n" * 40_000, "line 2: .*quotes", id="long"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "not text"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_truth(saved(content))


@pytest.mark.parametrize(
    ("content", "headings", "used", "warned"),
    [
        ("spike_time,channel,peak_ms\n0.5,0,0.3\n", None, "time from 'spike_time'", "no unit"),
        ("time,pulse_ms\n0.5,2\n", None, "time from 'time'", "no unit"),
        ("laser_onset,peak_ms\n0.5,2\n", None, "'laser_onset'", "'laser_onset' is taken"),
        ("onset,pulse_time_ms\n0.5,2\n", None, "time from 'onset'", "no unit"),
        ("time,time_ms\n12:00:01,500\n", None, "'time_ms' × 0.001 s", "'time_ms' is taken"),
        ("trial,laser_onset_ms\n1,500\n", None, "'laser_onset_ms'", "'laser_onset_ms' is taken"),
        ("time_s,Laser (ms)\n9,500\n", "laser (ms)", "'Laser (ms)'", ""),
        ('"On, A",site\n500,3\n', "time_ms=On, A,channel=site", "channel from 'site'", ""),
        ('time_s,note\n0.5,"left" paw\n', None, "'time_s'", ""),
        ("time_µs\n500000\n\x1a".encode("cp1252"), None, "× 1e-06 s", ""),
        ("time_s,note\n0.5,左足、刺激\n".encode("cp932"), None, "'time_s'", ""),
        ("time_s\n0.5\n".encode("utf-16-be"), None, "'time_s'", ""),
    ],
)
def test_the_column_of_times_is_chosen_and_named(saved, content, headings, used, warned):
    table = read_truth(saved(content), headings)
    assert table.time_s.tolist() == pytest.approx([0.5])
    assert used in table.used
    assert warned in "".join(table.warnings) and bool(warned) == bool(table.warnings)


def test_a_length_does_not_outvote_the_samples(saved):
    assert read_truth(saved("sample,peak_ms\n100,0.3\n")).time_s is None


def test_a_heading_that_is_not_there_is_refused(saved):
    with pytest.raises(InputError, match="no column 'onset'"):
        read_truth(saved("time_s\n1\n"), "onset")


def test_a_huge_file_is_refused_unread(saved):
    os.truncate(path := saved("time_s\n"), 1 << 29)
    with pytest.raises(InputError, match="over 256 MB"):
        read_truth(path)


def stimulated(table):
    stream = CodeStream(open_recording(noise(4096), rate=25_000, gain=0.195), stimuli=table)
    return next(stream.chunks()).stimulus.nonzero()[0].tolist(), stream.warnings


@pytest.mark.parametrize(
    "content",
    [
        "sample,end\n250,300\n",
        "start_sample,end_sample\n250,300\n",
        "sample,duration_samples\n250,50\n",
        "time_s,Length (frames)\n0.01,50\n",
        "sample,dur_ms\n250,2\n",
        "sample,duration\n250,2 ms\n",
        "sample,time_s,end_s\n250,0.01,0.012\n",
    ],
)
def test_a_stimulus_keeps_its_length_in_any_unit(saved, content):
    assert stimulated(saved(content)) == (list(range(250, 300)), [])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("time_ms,pulse width\n10,200\n", "names no unit for its durations"),
        ("time_ms,train_duration_ms\n10,2\n", "'train_duration_ms' is not taken"),
        ("time_ms,offset\n10,12\n", "'offset' is not taken"),
        ("frame,time_s\n3,0.1\n", "up to 0.0999 s apart"),
    ],
)
def test_what_is_assumed_of_stimuli_is_said(saved, content, warning):
    (said,) = stimulated(saved(content))[1]
    assert warning in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("sample,end_s\n250,0.012\n", "mixes samples and times"),
        ("time_s,end_sample\n0.01,300\n", "mixes samples and times"),
        ("sample,duration\n250,2\n", "names no unit"),
        ("sample,end\n250,200\n", "ends before it starts"),
    ],
)
def test_a_length_that_cannot_be_placed_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_stimuli(saved(content))
