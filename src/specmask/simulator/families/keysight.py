"""Keysight X-series, PSA and FieldFox."""

import math
from dataclasses import replace

import numpy as np

from specmask.simulator import commands as c
from specmask.simulator import transfer
from specmask.simulator.analyser import Analyser
from specmask.simulator.scpi import DECIBELS, SECONDS
from specmask.simulator.settings import TEN_PER_CENT, Hardware, Range, Settings
from specmask.simulator.sweep import FrontEnd

_DETECTORS = c.NORMAL | c.DETECTORS | {"AVERage|RMS": "average"}
_SOURCES = "EXTernal# EXTernal2 RFBurst VIDeo"
_FRAMING = transfer.Framing()
_NO_ERROR = '+0,"No error"'


def _bench(quirks: frozenset[str]) -> list[c.Command]:
    """What the X-series has kept from the PSA."""
    integrity = "STATus:QUEStionable:INTegrity"
    return [
        c.mode("SA", "BASIC"),
        *c.completion(quirks),
        *c.frequencies(),
        *c.bandwidths(),
        c.number("[SENSe]:SWEep:POINts", "points"),
        *c.coupled("[SENSe]:SWEep:TIME", "sweep_time_s", SECONDS),
        c.choice("[SENSe]:SWEep:TYPE", "sweep_type", {"AUTO": "auto", "FFT": "fft", "SWEep|SWP": "swept"}),
        c.switch("[SENSe]:SWEep:TYPE:AUTO", "sweep_type", "auto", "swept"),
        c.choice("[SENSe]:DETector[:FUNCtion]", "detector", _DETECTORS),
        c.switch("[SENSe]:DETector:AUTO", "detector_auto"),
        c.number("[SENSe]:AVERage:COUNt", "average_count"),
        c.switch("[SENSe]:AVERage:TYPE:AUTO", "averaging_auto"),
        *c.attenuator(),
        transfer.byte_order(quirks),
        _FRAMING.trace("TRACe[:DATA]", "TRACE1"),
        *c.recalled(
            c.trigger(_SOURCES),
            c.number("TRIGger[:SEQuence]:RFBurst:LEVel[:ABSolute]", "trigger_level", DECIBELS),
            *c.gate("DELay"),
            c.choice("[SENSe]:SWEep:EGATe:SOURce", "gate_source", _SOURCES),
            c.choice("[SENSe]:SWEep:EGATe:CONTrol", "gate_type", {"EDGE": "edge", "LEVel": "level"}),
        ),
        *c.register(f"{integrity}:UNCalibrated", {"too-fast": 0}),
        *c.register("STATus:QUEStionable:CALibration", {}),
        *c.register("STATus:OPERation", {"sweeping": 3}),
    ]


def _configure(analyser: Analyser) -> None:
    """CONF:SAN presets the measurement, and leaves the tuning and the interface alone."""
    kept = (
        "start_hz",
        "stop_hz",
        "continuous",
        "format",
        "big_endian",
        "floor_extension",
        "unit",
        "offset_db",
    )
    values = analyser.settings.values
    analyser.abort()
    values |= Settings(analyser.hardware, analyser.quirks).values | {name: values[name] for name in kept}


def _fetch(analyser: Analyser) -> c.TraceData:
    analyser.wait()
    levels = _FRAMING.levels(analyser)
    assert levels is not None
    return _FRAMING.encode(analyser, np.column_stack([transfer.frequencies_hz(analyser), levels]).ravel())


def _read(analyser: Analyser) -> c.TraceData:
    analyser.start()
    return _fetch(analyser)


def _x_series(quirks: frozenset[str]) -> list[c.Command]:
    # The 3 dB width, as a share of the RBW under each of its definitions.
    widths = {"DB3": 1.0, "DB6": 0.707, "IMPulse": 0.664, "NOISe": 0.939}
    averaging = {"LOG|VIDeo": "log", "RMS|POWer": "power", "SCALar|LINear": "voltage"}
    return [
        *_bench(quirks),
        *c.any_mode(c.query("INSTrument:CATalog", '"SA 1, BASIC 8"'), c.query("*OPT", '"526,P26,B25"')),
        c.action("CONFigure:SANalyzer", _configure),
        c.action("CONFigure:SANalyzer:NDEFault", Analyser.abort),
        c.query("CONFigure", "SAN"),
        c.query("CONFigure:CATalog", '"SAN, CHP"'),
        c.choice("[SENSe]:BANDwidth|BWIDth:TYPE", "filter", widths),
        c.choice("[SENSe]:DETector:TRACe#", "detector", _DETECTORS),
        c.switch("[SENSe]:DETector:TRACe#:AUTO", "detector_auto"),
        c.choice("TRACe#:TYPE|MODE", "trace_mode", c.TRACE_MODES | c.AVERAGE),
        c.switch("[SENSe]:AVERage[:STATe]", "trace_mode", "average", "write"),
        c.choice("[SENSe]:AVERage:TYPE", "averaging", averaging),
        c.choice("[SENSe]:POWer[:RF]:GAIN:BAND", "preamplifier_band", "LOW FULL"),
        c.switch("[SENSe]:CORRection:NOISe:FLOor", "floor_extension"),
        transfer.data_format(transfer.ALL_FORMATS, "ASC,8"),
        c.action("INITiate:RESTart|SANalyzer", Analyser.start),
        c.query("READ:SANalyzer#", _read),
        c.query("FETCh:SANalyzer#", _fetch),
        *c.register(
            "STATus:QUEStionable:INTegrity",
            {"too-fast": 3, "mixer-overload": 4, "if-overload": 5, "stale": 12},
        ),
        *c.recalled(
            c.switch("DISPlay:WINDow#:TRACe#:Y[:SCALe]:RLEVel:OFFSet:STATe", "offset_on"),
            c.choice(
                "[SENSe]:BANDwidth|BWIDth:SHAPe", "filter_shape", {"GAUSsian": "gaussian", "FLATtop": "flat"}
            ),
            *c.reference_level(),
            c.unit(),
            *c.error_query(quirks, _NO_ERROR),
        ),
    ]


def _psa(quirks: frozenset[str]) -> list[c.Command]:
    # Averaging is a switch beside the trace mode: WRIT leaves it on, and AVER OFF leaves a hold alone.
    modes = c.choice("TRACe#:MODE", "trace_mode", c.TRACE_MODES)
    averages = c.switch("[SENSe]:AVERage[:STATe]", "averages")

    def combined(command: c.Command) -> c.Command:
        def write(analyser: Analyser, argument: str) -> None:
            assert command.write is not None
            command.write(analyser, argument)
            if analyser.settings["trace_mode"] in ("write", "average"):
                analyser.change("trace_mode", "average" if analyser.settings["averages"] else "write")

        return replace(command, write=write)

    return [
        *_bench(quirks),
        combined(modes),
        combined(averages),
        c.choice(
            "[SENSe]:AVERage:TYPE", "averaging", {"LPOWer|VIDeo|LOG": "log", "POWer|RMS|LINear": "power"}
        ),
        *c.reference_level(),
        c.unit(),
        transfer.data_format(transfer.ALL_FORMATS, "ASC,+8"),
        c.query("SYSTem:OPTions", '"1DS"'),
        *c.error_query(quirks, _NO_ERROR),
        *c.register(
            "STATus:QUEStionable:INTegrity",
            {"too-fast": 3, "mixer-overload": 4, "if-overload": 4, "stale": 12},
        ),
    ]


def _fieldfox(quirks: frozenset[str]) -> list[c.Command]:
    modes = {"CLRW": "write", "AVG": "average", "MAXH": "max-hold", "MINH": "min-hold", "VIEW": "view"}
    averaging = {"LOG|AUTO": "log", "POWer": "power", "VOLTage": "voltage"}
    average = {"AVERage": "voltage" if "voltage-average" in quirks else "rms"}
    formats = transfer.ASCII | transfer.REAL_32 | {"REAL,64": "real64"}
    return [
        c.mode('"SA"', '"CAT"'),
        *c.completion(quirks),
        *c.frequencies(),
        *c.bandwidths(),
        *c.coupled("[SENSe]:SWEep:TIME", "sweep_time_s", SECONDS),
        c.number("[SENSe]:SWEep:ACQuisition", "acquisitions"),
        c.switch("[SENSe]:SWEep:ACQuisition:AUTO", "acquisitions_auto"),
        c.query(
            "[SENSe]:SWEep:MTIMe",
            lambda analyser: analyser.settings.sweep_time_s + analyser.hardware.overhead_s,
        ),
        c.choice("[SENSe]:DETector:FUNCtion", "detector", {"NORMal|AUTO": "normal"} | c.DETECTORS | average),
        c.choice("TRACe#:TYPE", "trace_mode", modes | {"BLANk": "blank"}),
        c.choice("[SENSe]:AVERage:TYPE", "averaging", averaging),
        c.number("[SENSe]:AVERage:COUNt", "average_count"),
        c.reference_level()[0],
        *c.attenuator(),
        c.number("[SENSe]:POWer[:RF]:EXTGain", "external_gain_db", DECIBELS),
        c.unit("[SENSe]:AMPLitude:UNIT"),
        transfer.data_format(formats, "ASC,0", "FORMat[:DATA]"),
        transfer.byte_order(quirks, normal_is_big=False),
        _FRAMING.trace("TRACe#:DATA"),
        _FRAMING.axis("TRACe#:XVALue"),
        *c.recalled(
            c.number("[SENSe]:SWEep:POINts", "points"),
            *c.error_query(quirks),
            c.choice("TRIGger:SOURce", "trigger", "FREE IMMediate EXTernal VIDeo RFBurst"),
            c.local("INSTrument:GTL"),
        ),
    ]


def _three_digit_exponent(value: float) -> str:
    mantissa, exponent = f"{value:+.16E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


_BENCH_RANGES = {
    "rbw_hz": Range(1, 8e6, decade=TEN_PER_CENT),
    "vbw_hz": Range(1, 50e6, decade=TEN_PER_CENT),
    "attenuation_db": Range(0, 70, step=2),
}

X_SERIES = c.Family(
    "Keysight Technologies,N9030B,SIMULATED,A.14.13",
    Hardware(
        # Its digital IF does not depend on the reference level.
        FrontEnd(noise_dbm_hz=-154.0, intercept_dbm=20.0, phase_noise_dbc_hz=-128.0, headroom_db=math.inf),
        top_hz=26.5e9,
        ranges={**_BENCH_RANGES, "points": Range(1, 40001, step=1)},
        presets={"points": 1001, "detector_auto": True, "floor_extension": True},
        overhead_s=0.01,
        fft_bins=4000,
    ),
    _x_series,
    "{:.9E}".format,
)
PSA = c.Family(
    "Agilent Technologies, E4440A, SIMULATED, A.11.21",
    Hardware(
        FrontEnd(noise_dbm_hz=-153.0, intercept_dbm=17.0, phase_noise_dbc_hz=-116.0),
        top_hz=26.5e9,
        ranges={**_BENCH_RANGES, "points": Range(101, 8192, step=1), "sweep_time_s": Range(1e-3, 2000)},
        presets={"points": 601, "detector_auto": True, "averages": False},
        overhead_s=0.05,
        fft_bins=1000,
    ),
    _psa,
    _three_digit_exponent,
)
FIELDFOX = c.Family(
    "Keysight Technologies,N9918A,SIMULATED,A.09.60",
    Hardware(
        FrontEnd(noise_dbm_hz=-140.0, intercept_dbm=15.0, phase_noise_dbc_hz=-108.0),
        top_hz=26.5e9,
        ranges={
            "rbw_hz": Range(10, 2e6, decade=TEN_PER_CENT),
            "vbw_hz": Range(1, 2e6, decade=TEN_PER_CENT),
            "points": Range(2, 10001, step=1),
            "attenuation_db": Range(0, 30, step=5),
            "external_gain_db": Range(-100, 100),
        },
        presets={"points": 401, "big_endian": False},
        overhead_s=0.1,
        fft_bins=500,
        timing="acquisitions",
    ),
    _fieldfox,
    "{:.11E}".format,
)
