// The posteriors, a block column to a word, and the BYPASS registers that lead to their RAM.
//
// A read takes each lane from the newest register that holds it, or else from the RAM. Each reader
// has its own copy of the RAM, so that no RAM needs a second read port.
module posterior_memory #(
    parameter integer BYPASS = refmodel_pkg::BYPASS,
    parameter integer READERS = 1,
    localparam integer Z = refmodel_pkg::CHECK_UNITS,
    localparam integer BITS = refmodel_pkg::POSTERIOR_BITS,
    localparam integer COLUMN_BITS = $clog2(refmodel_pkg::BLOCK_COLUMNS + 1)
) (
    input wire clock,
    input wire flush,

    input wire                   load,
    input wire [COLUMN_BITS-1:0] load_column,
    input wire [     Z*BITS-1:0] load_data,

    input  wire [          Z-1:0] finish_lanes,
    input  wire [COLUMN_BITS-1:0] finish_column,
    input  wire [     Z*BITS-1:0] finish_data,
    output wire [          Z-1:0] write_lanes,  // those three, BYPASS cycles later
    output wire [COLUMN_BITS-1:0] write_column,
    output wire [     Z*BITS-1:0] write_data,

    input  wire [READERS*COLUMN_BITS-1:0] read_columns,
    output wire [     READERS*Z*BITS-1:0] read_data
);
  // The newest block is in the lowest stage. With no bypass, nothing reads the one that is left.
  localparam integer STAGE = Z + COLUMN_BITS + Z * BITS;
  localparam integer STAGES = BYPASS > 0 ? BYPASS : 1;
  wire [STAGE-1:0] finished = {finish_lanes, finish_column, finish_data};
  reg [STAGES*STAGE-1:0] stages;
  always @(posedge clock) stages <= flush ? 0 : {stages, finished};
  assign {write_lanes, write_column, write_data} =
      BYPASS > 0 ? stages[(STAGES-1)*STAGE+:STAGE] : finished;

  for (genvar r = 0; r < READERS; r = r + 1) begin : reader
    wire [COLUMN_BITS-1:0] wanted = read_columns[r*COLUMN_BITS+:COLUMN_BITS];
    wire [Z*BITS-1:0] stored;
    ram #(refmodel_pkg::BLOCK_COLUMNS, BITS) copy (
        .clock,
        .write(load ? {Z{1'b1}} : write_lanes),
        .write_address(load ? load_column : write_column),
        .write_data(load ? load_data : write_data),
        .read_address(wanted),
        .read_data(stored)
    );

    reg [Z*BITS-1:0] newest;
    assign read_data[r*Z*BITS+:Z*BITS] = newest;
    always @* begin : forward
      integer s, u;
      reg [Z-1:0] lanes;
      reg [COLUMN_BITS-1:0] column;
      reg [Z*BITS-1:0] data, word;
      word = stored;
      for (s = BYPASS - 1; s >= 0; s = s - 1) begin
        {lanes, column, data} = stages[s*STAGE+:STAGE];
        for (u = 0; u < Z; u = u + 1)
          if (column == wanted && lanes[u]) word[u*BITS+:BITS] = data[u*BITS+:BITS];
      end
      newest = word;
    end
  end
endmodule
