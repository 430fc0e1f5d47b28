"""The bus-PCE experiment on Eclipse SUMO: a design goes in, and an upload for raw/bus_pce/ comes out."""
