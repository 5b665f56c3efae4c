"""The tables as they are today. A test holds them equal to what the migrations build."""

from functools import partial
from typing import Any

import sqlalchemy as sa

REVISION = "0011"
UNFILLED = "aerotour_unfilled"  # a table that exists only from an upgrade until old tours are filled in

metadata = sa.MetaData()
Id = sa.BigInteger().with_variant(sa.Integer, "sqlite")
Json = sa.JSON(none_as_null=True)  # not JSONB, which would reorder the keys of a result


def _columns(kind: Any, names: str, **options: Any) -> list[sa.Column]:
    return [sa.Column(name, kind, **options) for name in names.split()]


_numbers = partial(_columns, sa.Double)
_IS_SURVEYED = sa.text("target IS NOT NULL")  # so that an index costs other tours nothing


def _heat(**options: Any) -> list[sa.Column]:
    return [
        *_numbers("peak_total_heat_rate_w_cm2 total_heat_load_kj_cm2 peak_load_g heat_shield_fraction", **options),
        *_columns(sa.Integer, "radiation_extrapolated heat_shield_extrapolated", **options),
        sa.Column("required_e_star", sa.Double),
    ]


searches = sa.Table(
    "searches",
    metadata,
    sa.Column("id", Id, primary_key=True),
    *_columns(sa.Text, "name status", nullable=False),
    sa.Column("input", Json, nullable=False),
    *_columns(sa.Text, "ephemeris version", nullable=False),
    sa.Column("tour_count", Id, nullable=False),
    *_columns(sa.Boolean, "truncated followed_up queued", nullable=False),
    sa.Column("error", sa.Text),
    sa.Column("message_id", sa.Text, unique=True),  # of the task that asked for it, which may come twice
    sa.Column("started_unix_s", sa.Double, nullable=False),
    sa.Column("remarks", Json),  # its warnings, or why it has no tours
    sa.Column("max_follow_up_jobs", sa.Integer),  # a server's limit
    sa.Column("warnings", Json),  # about its file, from when that was read and when its follow-ups were planned
    sqlite_autoincrement=True,  # a late worker must never meet a new row under a deleted row's id
)

# `tours`, `encounters` and `manoeuvres` have no foreign keys: checking them would cost more than loading the rows.
tours = sa.Table(
    "tours",
    metadata,
    sa.Column("id", Id, primary_key=True, autoincrement=False),
    sa.Column("search_id", Id, nullable=False),
    sa.Column("path", sa.Text, nullable=False),
    sa.Column("launch_date", sa.Date, nullable=False),
    *_numbers("launch_jd launch_vinf_km_s c3_km2_s2 launch_declination_deg", nullable=False),
    *_numbers("tof_days arrival_vinf_km_s entry_speed_km_s", nullable=False),
    sa.Column("e_star", sa.Double),
    sa.Column("delta_v_km_s", sa.Double, nullable=False),
    sa.Column("parent_id", Id),
    sa.Column("arrival_date", sa.Date),
    *_numbers("launch_right_ascension_deg arrival_declination_deg min_solar_distance_au"),
    *_numbers("capture_delta_v_km_s total_delta_v_km_s launch_mass_kg delivered_mass_kg ring_crossing_km"),
    *_heat(nullable=False, server_default=sa.text("0")),
    sa.Column("aerocapture", sa.Integer, nullable=False, server_default=sa.text("0")),
    *_numbers("departure_delta_v_km_s stay_days mass_margin_kg min_sun_angle_deg"),
    *_numbers("final_perihelion_au final_inclination_deg"),
    sa.Column("capture_clears_rings", sa.Integer),
    sa.Column("target", sa.Text),  # in a survey, the name of its body
    *_numbers("thrust_delta_v_km_s thrust_propellant_kg min_centre_distance_km"),
    # A page of a million tours, in the usual orders, must not sort them all.
    sa.Index("ix_tours_launch", "search_id", "launch_jd"),
    sa.Index("ix_tours_tof", "search_id", "tof_days"),
    sa.Index("ix_tours_target", "search_id", "target", sqlite_where=_IS_SURVEYED, postgresql_where=_IS_SURVEYED),
)

encounters = sa.Table(
    "encounters",
    metadata,
    sa.Column("tour_id", Id, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    *_columns(sa.Text, "body kind", nullable=False),
    sa.Column("jd", sa.Double, nullable=False),
    *_numbers("vinf_in_km_s vinf_in_x_km_s vinf_in_y_km_s vinf_in_z_km_s"),
    *_numbers("vinf_out_km_s vinf_out_x_km_s vinf_out_y_km_s vinf_out_z_km_s"),
    *_numbers("turn_deg altitude_km"),
    sa.Column("revolutions", sa.Integer),
    sa.Column("resonance", sa.Text),
    *_numbers("delta_v_km_s burn_jd burn_x_km_s burn_y_km_s burn_z_km_s"),
    *_heat(),
    sa.Column("leave_jd", sa.Double),
    sqlite_with_rowid=False,
)

manoeuvres = sa.Table(
    "manoeuvres",
    metadata,
    sa.Column("tour_id", Id, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),  # of the encounter that starts the leg
    sa.Column("number", sa.Integer, primary_key=True),  # within the leg, from 0
    sa.Column("kind", sa.Text, nullable=False),
    *_numbers("jd delta_v_km_s x_km_s y_km_s z_km_s", nullable=False),
    *_numbers("days mass_kg propellant_kg thrust_radial_n thrust_transverse_n thrust_normal_n"),  # of thrust
    sqlite_with_rowid=False,
)

# Of surveys. Dates are days from J2000, since a Julian date would round them, and so change a body's path.
bodies = sa.Table(
    "aerotour_bodies",
    metadata,
    sa.Column("search_id", Id, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),  # in the catalogue's order, from 1
    sa.Column("name", sa.Text, nullable=False),
    *_numbers("epoch_day perihelion_day perihelion_au eccentricity inclination_deg", nullable=False),
    *_numbers("ascending_node_deg argument_of_perihelion_deg", nullable=False),
    *_numbers("h diameter_km mu_km3_s2"),
    sa.Column("tour_id", Id),  # of its best tour
    *_columns(sa.Text, "reason warning"),  # why it has none; what makes its tours uncertain
    sa.Index("ix_bodies_name", "search_id", "name"),
)

tour_ids = sa.Table("tour_ids", metadata, sa.Column("next_id", Id, nullable=False))

MAXIMISED = ("delivered_mass_kg", "launch_mass_kg", "mass_margin_kg", "final_inclination_deg")  # as objectives
FRONT_OBJECTIVES = ("c3_km2_s2", "tof_days", "arrival_vinf_km_s")  # of an exact search; copied here to save a join
front_members = sa.Table(
    "front_members",
    metadata,
    *_columns(Id, "search_id tour_id", primary_key=True),
    *_numbers(" ".join(FRONT_OBJECTIVES), nullable=False),
    sa.Column("joined_in", Id),  # on PostgreSQL, the transaction that added it
    sa.Index("ix_front_joined", "search_id", "joined_in"),
    sqlite_with_rowid=False,
)

analyses = sa.Table(
    "analyses",
    metadata,
    sa.Column("id", Id, primary_key=True),
    sa.Column("search_id", Id, sa.ForeignKey("searches.id"), index=True),
    sa.Column("tour_id", Id, index=True),
    *_columns(sa.Text, "kind status", nullable=False),
    sa.Column("reason", sa.Text),
    sa.Column("inputs", Json, nullable=False),
    *_columns(Json, "results details"),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("parts_left", sa.Integer, nullable=False),
    sqlite_autoincrement=True,
)

cases = sa.Table(
    "cases",
    metadata,
    sa.Column("analysis_id", Id, primary_key=True),
    sa.Column("law", sa.Text, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("outcome", sa.Text, nullable=False),
    *_numbers("delta_v_m_s peak_heat_rate_w_cm2 heat_load_kj_cm2 peak_load_g"),
    sa.Column("details", Json),
)

selections = sa.Table(  # of a catalogue's bodies, for analyses
    "aerotour_selections",
    metadata,
    sa.Column("search_id", Id, primary_key=True),
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True),
    sa.Column("bodies", Json, nullable=False),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", Id, primary_key=True),
    sa.Column("search_id", Id, sa.ForeignKey("searches.id")),
    sa.Column("task", sa.Text, nullable=False),
    sa.Column("work", Json, nullable=False),
    sa.Column("queued", sa.Boolean, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    *_numbers("sent_unix_s lease_unix_s"),  # when it last became pending; when its holder counts as lost
    sa.Column("error", sa.Text),
    sa.Column("tally", Json),
    sa.Column("party", Id),  # what it is scheduled as: its search, or minus the first analysis of its request
    *_numbers("claimed_unix_s ended_unix_s"),
    sa.Column("census", Json),  # of the heat of a shard's tours
    sa.Index("ix_jobs_search", "search_id", "status"),
    sa.Index("ix_jobs_turn", "status", "task", "queued", "party", "id"),
    sa.Index("ix_jobs_ended", "party", "ended_unix_s"),
    sqlite_autoincrement=True,
)

# These two have long names, since a PostgreSQL database may be shared with another program.
workers = sa.Table(
    "aerotour_workers",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("tasks", Json, nullable=False),
    sa.Column("processes", sa.Integer, nullable=False),
    *_numbers("started_unix_s seen_unix_s lease_s", nullable=False),
)

identity = sa.Table("aerotour_identity", metadata, sa.Column("id", sa.Text, nullable=False))
