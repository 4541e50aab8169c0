// Keeps track of the blocks that have been read and are not yet finished.
//
// A layer takes a free context with its first read, and holds it until its last block is finished.
// The context says where the units keep the layer's minima, and where the queue keeps its blocks.
module in_flight #(
    parameter integer CONTEXTS = refmodel_pkg::LAYERS_IN_FLIGHT,
    parameter integer DC = refmodel_pkg::ROW_WEIGHT,
    localparam integer CONTEXT_BITS = $clog2(CONTEXTS + 1),
    localparam integer ROW_BITS = refmodel_pkg::TIMETABLE_ROWS_BITS,
    localparam integer COLUMN_BITS = $clog2(refmodel_pkg::BLOCK_COLUMNS + 1),
    localparam integer POSITION_BITS = refmodel_pkg::TIMETABLE_POSITIONS_BITS
) (
    input  wire                     clock,
    input  wire                     flush,
    input  wire                     read,
    input  wire [     ROW_BITS-1:0] read_row,
    input  wire [  COLUMN_BITS-1:0] read_column,
    input  wire [POSITION_BITS-1:0] read_position,
    output reg  [ CONTEXT_BITS-1:0] read_context,
    output reg                      stale,  // another layer has yet to finish the column being read
    input  wire                     finish,
    input  wire [     ROW_BITS-1:0] finish_row,
    input  wire [POSITION_BITS-1:0] finish_position,
    output reg  [ CONTEXT_BITS-1:0] finish_context
);
  // A block's entry is its context * DC + its position.
  reg [CONTEXTS*DC-1:0] waiting;
  reg [CONTEXTS*DC*COLUMN_BITS-1:0] columns;
  reg [CONTEXTS*ROW_BITS-1:0] rows;

  // A layer can hold two contexts, for two iterations, but a block is never in both.
  always @* begin : find
    integer c;
    reg [DC-1:0] blocks;
    reg [CONTEXT_BITS-1:0] found;
    found = 0;
    for (c = 0; c < CONTEXTS; c = c + 1) begin
      blocks = waiting[c*DC+:DC];
      if (read_position == 0 ? blocks == 0 :
          rows[c*ROW_BITS+:ROW_BITS] == read_row && blocks[read_position-1])
        found = c;
    end
    read_context = found;
    // A block that is not waiting is being read in this very cycle.
    for (c = 0; c < CONTEXTS; c = c + 1)
      if (rows[c*ROW_BITS+:ROW_BITS] == finish_row && waiting[c*DC+finish_position]) found = c;
    finish_context = found;
  end

  always @* begin : search
    integer e;
    reg hit;
    hit = 0;
    for (e = 0; e < CONTEXTS * DC; e = e + 1)
      if (waiting[e] && e / DC != read_context)
        hit = hit || columns[e*COLUMN_BITS+:COLUMN_BITS] == read_column;
    stale = read && hit;
  end

  always @(posedge clock) begin : update
    integer e;
    for (e = 0; e < CONTEXTS * DC; e = e + 1) begin
      if (read && read_context == e / DC && read_position == e % DC) begin
        waiting[e] <= 1;
        columns[e*COLUMN_BITS+:COLUMN_BITS] <= read_column;
        rows[e/DC*ROW_BITS+:ROW_BITS] <= read_row;
      end
      if (finish && finish_context == e / DC && finish_position == e % DC) waiting[e] <= 0;
    end
    if (flush) waiting <= 0;
  end
endmodule
