// A RAM with one write port and one read port. A read in the cycle of a write gets the old word.
module ram #(
    parameter integer DEPTH = 1,
    parameter integer BITS = 1,
    parameter integer LANES = refmodel_pkg::CHECK_UNITS,
    localparam integer ADDRESS_BITS = $clog2(DEPTH + 1)
) (
    input  wire                    clock,
    input  wire [       LANES-1:0] write,  // an enable for each lane
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [  LANES*BITS-1:0] write_data,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output wire [  LANES*BITS-1:0] read_data
);
  reg [LANES*BITS-1:0] words[0:DEPTH-1];
  assign read_data = words[read_address];
  for (genvar u = 0; u < LANES; u = u + 1) begin : lane
    always @(posedge clock)
      if (write[u]) words[write_address][u*BITS+:BITS] <= write_data[u*BITS+:BITS];
  end
endmodule
