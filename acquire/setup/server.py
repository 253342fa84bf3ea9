"""The [server] table. It says where the token is kept, never the token, since a run stores its setup."""

from typing import Any

from pydantic import Field, model_validator

from acquire.setup.types import Name, Section


class ServerSection(Section):
    host: Name = "127.0.0.1"
    port: int = Field(default=8080, ge=0, le=65535, strict=True)
    token_file: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_secret(cls, table: Any) -> Any:
        if isinstance(table, dict) and "token" in table:
            raise ValueError(
                "a token must not stand in a setup, which is stored with every run. "
                "Put it in the environment variable EMF_TOKEN, or in a file named by token_file."
            )
        return table
