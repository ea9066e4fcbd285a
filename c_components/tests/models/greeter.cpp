// A model in C++, with a constructor, a destructor, the standard library and an exception across a block.
#include <faum.h>

#include <fstream>
#include <new>
#include <stdexcept>
#include <string>

class Greeter {
    std::string farewell = faum->parameter_text("farewell");

  public:
    Greeter() {
        faum->spawn([](void *self) { static_cast<Greeter *>(self)->run(); }, this, 0);
        faum->on_destroy([](void *self) { static_cast<Greeter *>(self)->~Greeter(); }, this);
    }

    ~Greeter() { std::ofstream(farewell) << "goodbye"; }

    void run() {
        try {
            faum->sleep(faum_us(1));
            throw std::runtime_error("hello from C++");
        } catch (const std::exception &error) {
            faum_printf("%s\n", error.what());
        }
        faum->stop();
    }
};

FAUM_LIBRARY {
    faum->declare_model("greeter", "", sizeof(Greeter), [](void *state) { new (state) Greeter; });
    faum->declare_parameter("farewell", "path", nullptr, "The file that the destructor writes.");
}
