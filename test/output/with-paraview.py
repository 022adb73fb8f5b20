"""Prints as JSON what ParaView makes of the first and last time of XDMF files, given as pairs of reader and path."""
import json
import sys

from paraview import simple


def blocks_of(data):
    if data.IsA("vtkMultiPieceDataSet"):
        return [data.GetPiece(index) for index in range(data.GetNumberOfPieces())]
    if not data.IsA("vtkMultiBlockDataSet"):
        return [data]
    return [block for index in range(data.GetNumberOfBlocks()) for block in blocks_of(data.GetBlock(index))]


def seen_at(reader, time):
    reader.UpdatePipeline(time)
    blocks = blocks_of(reader.GetClientSideObject().GetOutputDataObject(0))
    cells = [(grid, cell) for grid in blocks for cell in range(grid.GetNumberOfCells())]
    boxes = [grid.GetCell(cell).GetBounds() for grid, cell in cells]
    arrays = blocks[0].GetCellData()
    names = [arrays.GetArrayName(index) for index in range(arrays.GetNumberOfArrays())]
    return {
        "bounds": [(min, max)[at % 2](box[at] for box in boxes) for at in range(6)],
        "centres": [[(box[2 * axis] + box[2 * axis + 1]) / 2 for axis in range(3)] for box in boxes],
        "arrays": {name: [grid.GetCellData().GetArray(name).GetTuple(cell) for grid, cell in cells] for name in names},
    }


def read(name, path):
    reader = getattr(simple, name)(**{"FileNames" if name == "XDMFReader" else "FileName": [path]})
    reader.UpdatePipelineInformation()
    times = list(reader.TimestepValues)
    return {"times": times, "first": seen_at(reader, times[0]), "last": seen_at(reader, times[-1])}


print(json.dumps([read(*pair) for pair in zip(sys.argv[1::2], sys.argv[2::2])]))
