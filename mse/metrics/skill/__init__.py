"""How close estimates and forecasts came."""
