"""
    Problem(b)

Minimise `⟨C, X⟩ + barrier(X)` subject to `A X = b`, with `X` in the cones that [`add_block!`](@ref) adds.
"""
struct Problem
    handle::Handle
    layouts::Vector{Layout}
end

function Problem(b::AbstractVector{<:Real})
    values = Vector{Float64}(b)
    make = out -> @checked sqlp_problem_new(length(values)::Int64, values::Ptr{Float64}, out::Ptr{Ptr{Cvoid}})
    return Problem(Handle(make, :sqlp_problem_free), Layout[])
end

problem_figure(handle::Handle, name::String) = Int(figure(out -> @checked sqlp_problem_info(handle::Ptr{Cvoid}, name::Cstring, out::Ptr{Float64})))

"""
    add_block!(problem, cone, dims, At, C) -> index

Add cones of the orders `dims`, and of the kind `:linear`, `:second_order`, `:semidefinite`, `:hermitian`,
`:free`, `:exponential`, `:power`, `:dual_exponential` or `:dual_power`.
`At` is a matrix with a column for each constraint, or a vector with each constraint's
symmetric matrix. `C` is a vector or a symmetric matrix.
"""
function add_block!(problem::Problem, cone::Symbol, dims::Union{Integer,AbstractVector{<:Integer}}, At::AbstractVecOrMat, C::AbstractVecOrMat)::Int
    cone in CONES || throw(ArgumentError("cone must be one of $CONES"))
    layout = Layout(cone, Int64[dims...])
    with_csc(constraint_matrix(layout, At)) do at
        with_csc(constraint_matrix(layout, [C], _ -> "C")) do c
            code, dims = findfirst(==(cone), CONES) - 1, layout.dims
            @checked sqlp_add_block(problem.handle::Ptr{Cvoid}, code::Int32, dims::Ptr{Int64}, length(dims)::Int64, at::Ptr{Csc}, c::Ptr{Csc})
        end
    end
    return length(push!(problem.layouts, layout))
end

constraint_matrix(::Layout, At::AbstractMatrix{<:Real}) = At
constraint_matrix(::Layout, At::AbstractVector{<:Real}) = reshape(collect(At), :, 1)

function constraint_matrix(layout::Layout, At::AbstractVector, name::Function=k -> "At[$k]")
    rows, columns, values = Int[], Int[], Float64[]
    for (k, matrix) in enumerate(At)
        places, entries = pack(layout, matrix, name(k))
        append!(rows, places)
        append!(columns, fill(k, length(places)))
        append!(values, entries)
    end
    return sparse(rows, columns, values, layout.offsets[end], length(At))
end

"""
    set_barrier!(problem, block, weights)

Set a block's barrier weights: one for all, one for each cone, or one for each linear entry.
"""
function set_barrier!(problem::Problem, block::Integer, weights::Union{Real,AbstractVector{<:Real}})::Nothing
    values = Float64[weights;]
    @checked sqlp_set_barrier(problem.handle::Ptr{Cvoid}, (block - 1)::Int64, values::Ptr{Float64}, length(values)::Int64)
end

"Set the exponents of a block of power cones: one for all, or one for each cone."
function set_exponents!(problem::Problem, block::Integer, exponents::Union{Real,AbstractVector{<:Real}})::Nothing
    values = Float64[exponents;]
    @checked sqlp_set_exponents(problem.handle::Ptr{Cvoid}, (block - 1)::Int64, values::Ptr{Float64}, length(values)::Int64)
end

"""
    add_low_rank!(problem, block, constraint, V, D = I)

Add `V * D * V'` to a constraint's matrix on a semidefinite block, without expanding it.
"""
function add_low_rank!(problem::Problem, block::Integer, constraint::Integer, V::AbstractVecOrMat{<:Real}, D::AbstractMatrix{<:Real}=sparse(1.0I, size(V, 2), size(V, 2)))::Nothing
    with_csc(V[:, :]) do v
        with_csc(D) do d
            @checked sqlp_add_low_rank(problem.handle::Ptr{Cvoid}, (block - 1)::Int64, (constraint - 1)::Int64, v::Ptr{Csc}, d::Ptr{Csc})
        end
    end
end

"""
    set_start!(problem, X, y, Z)

Start from a point shaped like a [`Solution`](@ref)'s. One outside the cones is moved inside.
"""
function set_start!(problem::Problem, X::AbstractVector, y::AbstractVector{<:Real}, Z::AbstractVector)::Nothing
    length(X) == length(Z) == length(problem.layouts) || throw(DimensionMismatch("X and Z must have an entry for each block"))
    flat(point, name) = Float64[entry for (layout, value) in zip(problem.layouts, point) for entry in Vector(packed(layout, value, name))]
    x, z, y = flat(X, "X"), flat(Z, "Z"), Vector{Float64}(y)
    @checked sqlp_set_start(problem.handle::Ptr{Cvoid}, x::Ptr{Float64}, y::Ptr{Float64}, z::Ptr{Float64}, length(x)::Int64, length(y)::Int64)
end

"Read an SDPA, CBF or SeDuMi file into sqlp's form."
function read_problem(path::AbstractString)::Problem
    handle = Handle(out -> @checked(sqlp_read_problem(path::Cstring, out::Ptr{Ptr{Cvoid}})), :sqlp_problem_free)
    layouts = map(0:problem_figure(handle, "blocks") - 1) do block
        number(name) = Int(figure(out -> @checked sqlp_block_info(handle::Ptr{Cvoid}, block::Int64, name::Cstring, out::Ptr{Float64})))
        dims = zeros(Int64, number("num_dims"))
        @checked sqlp_block_dims(handle::Ptr{Cvoid}, block::Int64, dims::Ptr{Int64}, length(dims)::Int64)
        return Layout(CONES[number("cone") + 1], dims)
    end
    return Problem(handle, layouts)
end

"Write a problem without barrier terms as CBF."
write_cbf(problem::Problem, path::AbstractString)::Nothing = @checked sqlp_write_cbf(problem.handle::Ptr{Cvoid}, path::Cstring)

"Write a problem as SDPA if the path ends in `.dat-s` or `.dat`, in SeDuMi's form if in `.mat`, and otherwise as CBF."
write_problem(problem::Problem, path::AbstractString)::Nothing = @checked sqlp_write_problem(problem.handle::Ptr{Cvoid}, path::Cstring)

"Start from the multipliers alone."
function set_start!(problem::Problem, y::AbstractVector{<:Real})::Nothing
    y = Vector{Float64}(y)
    @checked sqlp_set_start(problem.handle::Ptr{Cvoid}, C_NULL::Ptr{Float64}, y::Ptr{Float64}, C_NULL::Ptr{Float64}, 0::Int64, length(y)::Int64)
end

"Take the start away, if there is one."
clear_start!(problem::Problem)::Nothing = @checked sqlp_clear_start(problem.handle::Ptr{Cvoid})

"Replace the right-hand side."
function set_b!(problem::Problem, b::AbstractVector{<:Real})::Nothing
    values = Vector{Float64}(b)
    @checked sqlp_set_b(problem.handle::Ptr{Cvoid}, values::Ptr{Float64}, length(values)::Int64)
end

"Replace the cost of a block by a vector or a symmetric matrix."
function set_c!(problem::Problem, block::Integer, C::AbstractVecOrMat)::Nothing
    with_csc(constraint_matrix(problem.layouts[block], [C], _ -> "C")) do c
        @checked sqlp_set_c(problem.handle::Ptr{Cvoid}, (block - 1)::Int64, c::Ptr{Csc})
    end
end

"Replace the constraints of a block by `At`, which is as for [`add_block!`](@ref)."
function set_at!(problem::Problem, block::Integer, At::AbstractVecOrMat)::Nothing
    with_csc(constraint_matrix(problem.layouts[block], At)) do at
        @checked sqlp_set_at(problem.handle::Ptr{Cvoid}, (block - 1)::Int64, at::Ptr{Csc})
    end
end

"Make the dual objective `b'y - y'P y / 2`, for a symmetric positive semidefinite `P`."
function set_quadratic!(problem::Problem, P::AbstractMatrix{<:Real})::Nothing
    with_csc(P) do p
        @checked sqlp_set_quadratic(problem.handle::Ptr{Cvoid}, p::Ptr{Csc})
    end
end
