"""The former home of `import_plant`."""

from dueline.db.commands.plant_imports import import_plant as import_plant
