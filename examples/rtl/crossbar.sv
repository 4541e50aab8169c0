// Gives each output the input that a ROM names for this slot, or 0 where the ROM holds -1.
module crossbar #(
    parameter FILE = "",
    parameter integer INDEX_BITS = 2,
    parameter integer SLOTS = 1,
    parameter integer INPUTS = 1,
    parameter integer OUTPUTS = 1,
    parameter integer WIDTH = 1
) (
    input  wire [$clog2(SLOTS+1)-1:0] slot,
    input  wire [   INPUTS*WIDTH-1:0] in,
    output reg  [  OUTPUTS*WIDTH-1:0] out,
    output reg  [        OUTPUTS-1:0] used
);
  (* mem2reg *) reg [OUTPUTS*INDEX_BITS-1:0] routes[0:SLOTS-1];
  initial $readmemh(FILE, routes);

  // The loop over slots makes every index a constant, so that an output costs a multiplexer of
  // SLOTS inputs and not of INPUTS.
  always @* begin : route
    integer s, k;
    reg [OUTPUTS*INDEX_BITS-1:0] indices;
    reg [OUTPUTS*WIDTH-1:0] values;
    reg [OUTPUTS-1:0] present;
    {indices, values, present, k} = 0;
    for (s = 0; s < SLOTS; s = s + 1)
      if (slot == s) begin
        indices = routes[s];
        for (k = 0; k < OUTPUTS; k = k + 1) begin
          present[k] = !indices[k*INDEX_BITS+INDEX_BITS-1];
          values[k*WIDTH+:WIDTH] =
              present[k] ? in[indices[k*INDEX_BITS+:INDEX_BITS-1]*WIDTH+:WIDTH] : 0;
        end
      end
    {out, used} = {values, present};
  end
endmodule
