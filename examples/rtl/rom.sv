// A ROM that `refmodel export` wrote.
module rom #(
    parameter FILE = "",
    parameter integer WIDTH = 1,
    parameter integer DEPTH = 1,
    localparam integer ADDRESS_BITS = $clog2(DEPTH + 1)
) (
    input  wire [ADDRESS_BITS-1:0] address,
    output wire [       WIDTH-1:0] data
);
  reg [WIDTH-1:0] words[0:DEPTH-1];
  initial $readmemh(FILE, words);
  assign data = words[address];
endmodule
