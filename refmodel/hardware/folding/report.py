"""What a flooding schedule achieves and costs, as the values that are printed and saved."""

from dataclasses import replace
from typing import Any

from refmodel.design.design import Design
from refmodel.hardware.folding.choose import named_schedule
from refmodel.hardware.folding.cost import logical_bits, read_ports
from refmodel.hardware.folding.periods import Phases, floor_of
from refmodel.hardware.folding.schedule import Schedule


def natural_schedule(design: Design, schedule: Schedule) -> Schedule:
    """The natural order on the same units as `schedule`, with its phases overlapped."""
    hardware = replace(
        design.hardware,
        check_units=schedule.check_rows.shape[1],
        variable_units=schedule.variable_columns.shape[1],
        order="natural",
        overlap=True,
    )
    return named_schedule(design.code.matrix, hardware)


def flooding_report(design: Design, schedule: Schedule) -> dict[str, Any]:
    """The periods that the schedule is measured against, and its logical memories."""
    phases = Phases.of(schedule.check_rows, schedule.variable_columns, design.hardware)
    return {
        "order": design.hardware.order,
        "overlap": design.hardware.overlap,
        "unscheduled": phases.unscheduled,
        "natural": natural_schedule(design, schedule).period,
        "floor": floor_of(design.code.matrix, schedule, design.hardware),
        "saving": 1 - schedule.period / phases.unscheduled,
        "logical_memory_bits": logical_bits(design, schedule),
        "read_ports": read_ports(design.code.matrix, schedule),
    }


def bank_report(design: Design, schedule: Schedule) -> dict[str, Any]:
    """The bank map, and the bits that its banks hold."""
    from refmodel.hardware.folding.banks import bank_map

    banks = bank_map(design.code.matrix, schedule)
    words = int(banks.depths.sum())
    return {
        "bank_count": len(banks.depths),
        "bank_depths": banks.depths,
        "bank_bits": {"c2v": words * design.format.c2v, "v2c": words * design.format.v2c},
        "banks": banks.bank,
        "bank_addresses": banks.address,
    }
