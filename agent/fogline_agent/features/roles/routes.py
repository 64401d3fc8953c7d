"""The roles that there are, and a person's word on what a series is."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from fogline_agent.api.context import GatewayDep
from fogline_models.registry import ROLES
from fogline_models.roles.role import MEANINGS, Role

router = APIRouter(prefix="/roles")


class RoleCorrection(BaseModel):
    model_config = ConfigDict(extra="forbid")

    series: str
    role: Role


@router.get("")
def list_roles() -> list[dict[str, str]]:
    """The roles that a series can have, with their meanings."""
    return [{"role": role.value, "meaning": meaning} for role, meaning in MEANINGS.items()]


@router.post("")
def give_role(gateway: GatewayDep, correction: RoleCorrection) -> dict[str, Any]:
    """Say what a series is. Refused if the settings file gives it a role. Answers with its role."""
    row: dict[str, Any] = gateway.command(ROLES, "role", correction.model_dump(mode="json"))
    return row


@router.delete("")
def take_role_back(gateway: GatewayDep, series: str) -> dict[str, Any]:
    """Take back the role that was given to a series. Answers with the role that it has now."""
    row: dict[str, Any] = gateway.command(ROLES, "role", {"series": series, "role": None})
    return row
