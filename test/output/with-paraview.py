"""Prints as JSON what one of ParaView's readers makes of the first and last time of an XDMF file."""
import json
import sys

from paraview import simple

name, path = sys.argv[1:]
reader = getattr(simple, name)(**{"FileNames" if name == "XDMFReader" else "FileName": [path]})
reader.UpdatePipelineInformation()
times = list(reader.TimestepValues)


def seen_at(time):
    reader.UpdatePipeline(time)
    grid = reader.GetClientSideObject().GetOutputDataObject(0)
    while grid.IsA("vtkMultiBlockDataSet"):
        grid = grid.GetBlock(0)
    cells = range(grid.GetNumberOfCells())
    boxes = [grid.GetCell(cell).GetBounds() for cell in cells]
    arrays = [grid.GetCellData().GetArray(index) for index in range(grid.GetCellData().GetNumberOfArrays())]
    return {
        "bounds": grid.GetBounds(),
        "centres": [[(box[2 * axis] + box[2 * axis + 1]) / 2 for axis in range(3)] for box in boxes],
        "arrays": {array.GetName(): [array.GetTuple(cell) for cell in cells] for array in arrays},
    }


print(json.dumps({"times": times, "first": seen_at(times[0]), "last": seen_at(times[-1])}))
