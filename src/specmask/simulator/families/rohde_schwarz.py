"""Rohde & Schwarz FSW and FSV."""

from dataclasses import replace
from functools import partial

from specmask.simulator import commands as c
from specmask.simulator import transfer
from specmask.simulator.analyser import Analyser
from specmask.simulator.scpi import DECIBELS, SECONDS, ScpiError, spellings
from specmask.simulator.settings import ONE_TWO_THREE_FIVE, Hardware, Range
from specmask.simulator.sweep import FrontEnd

_DETECTORS = c.DETECTORS | {
    "APEak": "normal",
    "RMS|CRMS": "rms",
    "AVERage|CAVerage": "voltage",
    "QPEak": "quasi-peak",
}
# The 3 dB width of a Gaussian of the same noise bandwidth, as a share of the stated RBW.
_FILTERS = {"NORMal": 1.0, "CFILter": 0.94, "RRC": 0.9401, "P5": 1.046, "PULSe|CISPr|MIL": 0.707}
_SOURCES = "EXTernal# IFPower RFPower VIDeo"
_FRAMING = transfer.Framing()


def _select(analyser: Analyser, argument: str) -> None:
    if argument.upper() not in spellings("SANalyzer") and argument.strip("'\"") != "Spectrum":
        raise ScpiError(-224)
    analyser.change("mode", "spectrum")


def _selected(analyser: Analyser, _: str) -> str:
    return "SAN" if analyser.settings["mode"] == "spectrum" else "IQ"


def _commands(quirks: frozenset[str], is_fsw: bool) -> list[c.Command]:
    display = "DISPlay[:WINDow#][:SUBWindow#]:TRACe#"
    detector = "[SENSe][:WINDow#]:DETector#[:FUNCtion]"
    only_fsw = [
        *c.any_mode(c.query("INSTrument:LIST", "'SANALYZER','Spectrum'")),
        c.query("[SENSe]:SWEep:DURation", Analyser.duration_s),
        _FRAMING.axis("TRACe#[:DATA]:X"),
    ]
    return [
        *(only_fsw if is_fsw else []),
        *c.any_mode(
            c.Command("INSTrument[:SELect]", _select, _selected),
            c.query("*OPT", "B24,B25"),
            c.switch("SYSTem:DISPlay:UPDate", "display"),
            c.choice("SYSTem:FORMat:IDENt", "identity_format", "NEW LEGacy"),
            c.query("SYSTem:LANGuage", '"SCPI"'),
        ),
        *c.completion(quirks),
        *c.error_query(quirks),
        *c.frequencies(),
        *c.bandwidths(strict=True),
        c.choice("[SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE", "filter", _FILTERS),
        c.number("[SENSe]:SWEep[:WINDow#]:POINts", "points", strict=True),
        *c.coupled("[SENSe]:SWEep:TIME", "sweep_time_s", SECONDS, strict=True),
        c.choice("[SENSe]:SWEep:TYPE", "sweep_type", {"AUTO": "auto", "FFT": "fft", "SWEep": "swept"}),
        c.choice(detector, "detector", _DETECTORS),
        c.switch(f"{detector}:AUTO", "detector_auto"),
        c.choice(f"{display}:MODE", "trace_mode", c.TRACE_MODES | c.AVERAGE),
        c.number("[SENSe]:SWEep|AVERage:COUNt", "sweep_count", strict=True),
        c.switch("[SENSe]:AVERage#[:STATe#]", "trace_mode", "average", "write"),
        c.choice(
            "[SENSe]:AVERage#:TYPE",
            "averaging",
            {"LOGarithmic|VIDeo": "log", "LINear": "voltage", "POWer": "power"},
        ),
        *c.reference_level(display),
        *c.coupled("INPut#:ATTenuation", "attenuation_db", DECIBELS, strict=True),
        c.switch("INPut#:GAIN:STATe", "preamplifier"),
        c.switch("[SENSe]:POWer:NCORrection", "noise_correction"),
        c.unit("[CALCulate#]:UNIT#:POWer"),
        transfer.data_format(transfer.ASCII | transfer.REAL_32, "ASC,0", "FORMat[:DATA]"),
        _FRAMING.trace("TRACe#[:DATA]", "TRACe1"),
        c.choice("TRIGger#[:SEQuence]:SOURce", "trigger", f"IMMediate {_SOURCES}"),
        c.number("TRIGger#[:SEQuence]:LEVel:IFPower|RFPower", "trigger_level", DECIBELS),
        *c.gate("HOLDoff"),
        c.choice("[SENSe]:SWEep:EGATe:TYPE", "gate_type", {"EDGE": "edge", "LEVel": "level"}),
        c.choice("[SENSe]:SWEep:EGATe:SOURce", "gate_source", _SOURCES),
        *c.register("STATus:QUEStionable:POWer", {"mixer-overload": 0, "if-overload": 2}),
        *c.register("STATus:QUEStionable:TIME", {"too-fast": 1}),
        *c.register("STATus:QUEStionable", {"mixer-overload": 3, "if-overload": 3, "too-fast": 2}),
        *c.register("STATus:OPERation", {"sweeping": 3}),
        c.local("&GTL|@LOC"),
    ]


_FSW = Hardware(
    FrontEnd(noise_dbm_hz=-154.0, intercept_dbm=22.0, phase_noise_dbc_hz=-132.0),
    top_hz=26.5e9,
    ranges={
        "rbw_hz": Range(1, 10e6, decade=ONE_TWO_THREE_FIVE),
        "vbw_hz": Range(1, 80e6, decade=ONE_TWO_THREE_FIVE),
        "points": Range(101, 100001, step=1),
        "attenuation_db": Range(0, 79, step=1),
        "sweep_time_s": Range(1e-6, 16000),
        "sweep_count": Range(0, 200000, step=1),
    },
    presets={
        "points": 1001,
        "big_endian": False,
        "detector_auto": True,
        "sweep_count": 0,
        "average_count": 200000,
    },
    overhead_s=0.005,
    fft_bins=4000,
    separate_counts=True,
    attenuator_pulls_reference=True,
)
_FSV = replace(
    _FSW,
    front_end=FrontEnd(noise_dbm_hz=-152.0, intercept_dbm=16.0, phase_noise_dbc_hz=-110.0),
    top_hz=40e9,
    ranges={**_FSW.ranges, "points": Range(101, 32001, step=1), "attenuation_db": Range(0, 75, step=5)},
    presets={**_FSW.presets, "points": 691},
    overhead_s=0.01,
)

FSW = c.Family("Rohde&Schwarz,FSW-26,1331.5003K26/SIMULATED,6.20SP1", _FSW, partial(_commands, is_fsw=True))
FSV = c.Family("Rohde&Schwarz,FSV-40,1321.3008K41/SIMULATED,3.60", _FSV, partial(_commands, is_fsw=False))
